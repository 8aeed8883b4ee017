// Replays the traffic of llama.cpp's real server. `RECORD=1 npm run test:local` records it again.
import * as Cassette from "effect-switchyard/Cassette"
import { STUB } from "../support/engines.js"
import { cassette, llamaCppTests } from "../support/llamaCpp.js"

llamaCppTests(
  () => `${STUB.url}/v1`,
  (name) => Cassette.replay(cassette(name))
)
