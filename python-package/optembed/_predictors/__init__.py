"""The predictors that users construct. Each wraps the engine's own, or calls back into Python."""
