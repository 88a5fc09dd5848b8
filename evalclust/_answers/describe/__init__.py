"""What the clusters are, in the user's own columns and units."""

from evalclust._answers.describe.description import Description
