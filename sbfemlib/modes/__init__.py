"""The modes of an undamaged plate, named, and exact even for long waves and thin layers."""
