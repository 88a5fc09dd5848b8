"""The command's configuration: the Hydra groups in the folders beside this file."""

from evalclust.conf._groups import DEFAULTS, GROUPS, Groups, gist
