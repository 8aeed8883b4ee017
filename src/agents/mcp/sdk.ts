import * as Effect from "effect/Effect"
import type { ConfigurationError } from "../../core/EngineError.js"
import { loadPeer } from "../../core/peer.js"
import type { Sdk } from "./client.js"

const load = (name: string, module: () => Promise<{ readonly sdk: Sdk }>): Effect.Effect<Sdk, ConfigurationError> =>
  Effect.map(loadPeer(name, module), ({ sdk }) => sdk)

/** The newer of the two SDKs that is installed. With neither, the error names both. */
export const loadSdk: Effect.Effect<Sdk, ConfigurationError> = Effect.orElse(
  load("@modelcontextprotocol/client@2", () => import("./sdk2.js")),
  () => load("@modelcontextprotocol/client@2 (or @modelcontextprotocol/sdk@1)", () => import("./sdk1.js"))
)
