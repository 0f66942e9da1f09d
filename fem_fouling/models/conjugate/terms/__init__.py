"""The weak forms of flow and heat, and what is read from their solutions."""
