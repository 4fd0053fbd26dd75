"""The problem itself: instances, schedules, results, their files, the generators and the checker."""
