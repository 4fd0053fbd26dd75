"""Reference cases, random shops and a brute-force oracle for the tests."""
