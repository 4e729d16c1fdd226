"""The sample settings and inputs. They are installed with the package, for `twophase init`."""
