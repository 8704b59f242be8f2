"""The HTTP routes. Each checks what a request names, and hands a task to a pool."""
