"""The metstream command. It alone may import the other services."""
