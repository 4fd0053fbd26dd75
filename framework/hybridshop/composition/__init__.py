"""From plugins and YAML to an algorithm that is ready to run."""
