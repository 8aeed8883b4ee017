// Stands in for a module that needs Effect 3, so that the other tests in a file that imports it can run.
export {}
