"""The weak forms of flow and heat, and the numbers in them."""
