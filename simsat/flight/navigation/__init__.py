"""Where the body is and how it turns: from the gyro's bytes to attitude, rate and momentum."""
