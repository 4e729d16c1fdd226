"""One scenario, as movements of goods and the causes of its shortfalls."""
