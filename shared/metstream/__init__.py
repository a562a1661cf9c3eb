"""The metstream library: science, messages, file formats and the service runtime."""
