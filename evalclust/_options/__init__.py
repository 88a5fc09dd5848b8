"""Every option, declared once. Nothing here is slow to import, since `--help` reads it."""

from evalclust._options.command import LESSONS, Config, TrackingOptions, in_command_spelling
from evalclust._options.data import Preparation, PreparationForViews, Reading, check_options, check_positive
from evalclust._options.declaration import Option, option_names, options_of, pick, validated
from evalclust._options.signatures import takes_options
from evalclust._options.sweep import SAMPLE_ABOVE, LoggingOptions, OutputOptions, SweepSettings
from evalclust._options.wishes import Wishes
