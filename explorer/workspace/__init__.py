"""What is open and how it moves: runs, the timeline, snapshots, the engine thread. No Qt."""
