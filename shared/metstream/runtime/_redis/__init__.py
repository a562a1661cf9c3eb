"""The parts of the Redis client: Sentinel, errors, checks and the Lua scripts."""
