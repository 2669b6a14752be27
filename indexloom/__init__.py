"""Calculate, publish and audit financial indices."""
