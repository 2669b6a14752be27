"""The demo and explanations that the `cmbs` and `rmbs` families share."""
