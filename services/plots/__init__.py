"""Pictures of the products, drawn with Matplotlib."""
