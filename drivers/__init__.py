"""Device drivers: pure, bounded codecs and a serial port that never blocks."""
