"""Measurements that take too long for CI, or depend on the clock."""
