import { afterAll, beforeEach } from "vitest"
import { TESTS_LEFT_OUT } from "./leftOut.js"

beforeEach(({ task, skip }) => {
  if (TESTS_LEFT_OUT.has(task.name)) skip(TESTS_LEFT_OUT.get(task.name))
})

// Effect 3 makes this store as soon as its runtime loads, even where another package is what imports it.
afterAll(() => {
  if ("effect/GlobalValue" in globalThis) throw new Error("Effect 3 was loaded in the run on Effect 4.")
})
