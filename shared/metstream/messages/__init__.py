"""What travels on the topics: pydantic models and the topic table."""
