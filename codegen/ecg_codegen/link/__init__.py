"""The serial link: one table of messages, and the framing around them. docs/protocol.md describes both."""
