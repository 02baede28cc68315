"""Version of the package, and of the instance and result formats."""

__version__ = "0.2.0"
FORMAT_VERSION = 1
