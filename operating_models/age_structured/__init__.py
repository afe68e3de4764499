"""The engine of the age-structured models of one stock, and the parts that they share."""
