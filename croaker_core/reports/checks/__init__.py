"""The published figures, a module a chapter: each has ``checks()`` and may list ``GAPS``."""
