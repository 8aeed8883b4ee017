import { type Fixture, LLMock } from "@copilotkit/aimock"
import { Effect } from "effect"
import type { Providers } from "effect-switchyard"

/** Starts a mock of the providers' APIs on loopback, and gives the options that point a `provider/model` at it. */
export const mockServer = (fixtures: ReadonlyArray<Fixture>) =>
  Effect.acquireRelease(
    Effect.promise(async () => {
      const mock = new LLMock({ host: "127.0.0.1", port: 0, latency: 15, chunkSize: 8 }).addFixtures([...fixtures])
      await mock.start()
      return mock
    }),
    (mock) => Effect.promise(() => mock.stop())
  ).pipe(
    Effect.map(({ url }) => (name: string): Providers.Options => ({
      apiKey: "none",
      baseUrl: `${url}/${name.startsWith("google/") ? "v1beta" : "v1"}`
    }))
  )

/** Token counts in the words of each protocol. */
export const usage = (input: number, output: number) => ({
  input_tokens: input,
  output_tokens: output,
  prompt_tokens: input,
  completion_tokens: output,
  promptTokenCount: input,
  candidatesTokenCount: output
})
