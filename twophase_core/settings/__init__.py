"""What `twophase.toml` may say, and how it is read."""
