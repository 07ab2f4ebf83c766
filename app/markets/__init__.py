"""Markets: the presets, and a firm's own assumptions."""
