"""Exploring a system with hidden state or replies, where a situation is a history and not an observation."""
