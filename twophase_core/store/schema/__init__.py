"""What is stored: the tables and views as SQL has them, and their dictionary."""
