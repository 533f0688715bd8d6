"""An interior-point solver for meshed limit analysis, whose cones are all small and each touch a few velocities."""
