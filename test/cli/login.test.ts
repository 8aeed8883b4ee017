import { spawn } from "node:child_process"
import { once } from "node:events"
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Engine } from "effect-switchyard"
import * as TokenStore from "effect-switchyard/TokenStore"
import { engineNamed } from "../../src/cli/engine.js"
import { bearersAt, consent, oauthServer, provider } from "../auth/support.js"
import { transport, withSettings } from "../support/engines.js"
import { temporaryFolder } from "../support/folder.js"
import { until } from "../support/server.js"

const { bin } = JSON.parse(readFileSync("package.json", "utf8"))

/** The command, with a folder of its own as its configuration directory and its whole PATH. */
const setUp = Effect.gen(function* () {
  const [auth, home, api] = [yield* oauthServer, yield* temporaryFolder, yield* provider()]
  const switchyard = (args, settings) =>
    Effect.gen(function* () {
      const env = { XDG_CONFIG_HOME: home, PATH: home, ...settings }
      const child = spawn(process.execPath, [bin.switchyard, ...args.split(" ")], { env })
      const result = { code: undefined, stdout: "", stderr: "" }
      for (const stream of ["stdout", "stderr"]) child[stream].on("data", (text) => (result[stream] += text))
      const closed = once(child, "close").then(([code]) => Object.assign(result, { code }))
      const page = () => /^(http\S+)\n/m.exec(result.stdout)?.[1]
      yield* until(() => result.code !== undefined || page())
      if (page()) yield* consent(page())
      return yield* Effect.promise(() => closed)
    })
  const chat = (options, settings) =>
    Engine.chat("Hi").pipe(
      Effect.provide(engineNamed("OpenAI/gpt-6.1-sol", { baseUrl: `${api.url}/v1`, ...options })),
      Effect.provide(Layer.merge(TokenStore.layer(), transport())),
      Effect.provide(withSettings({ XDG_CONFIG_HOME: home, ...settings }))
    )
  return { auth, home, api, switchyard, chat }
})

it.scopedLive("a login is used and refreshed while no key is set, until logout", () =>
  Effect.gen(function* () {
    const { auth, api, switchyard, chat } = yield* setUp
    auth.lifetime = 1
    const login = yield* switchyard(`login openai --client-id mine --issuer ${auth.url} --no-browser`)
    expect(login).toMatchObject({ code: 0, stdout: expect.stringMatching(/Logged in to openai.\n$/) })
    expect(login.stderr).toMatch(/^warning: .*OpenAI's terms.*\n$/)
    expect(JSON.stringify(login)).not.toContain(auth.issued[0].access_token)

    yield* chat()
    yield* chat({}, { OPENAI_API_KEY: "from-settings" })
    yield* chat({ apiKey: "from-options" })
    expect(bearersAt(api)).toEqual([auth.issued[1].access_token, "from-settings", "from-options"])

    expect(yield* switchyard("logout openai")).toEqual({ code: 0, stdout: "Logged out of openai.\n", stderr: "" })
    expect(auth.revocations).toBe(1)
    expect((yield* Effect.flip(chat())).message).toContain("No key for openai")
    expect((yield* switchyard("logout openai")).stdout).toBe("There is no login for openai.\n")
  })
)

it.scopedLive.skipIf(process.platform === "win32")("opens the browser, at a server given by its addresses", () =>
  Effect.gen(function* () {
    const { auth, home, switchyard } = yield* setUp
    const opened = join(home, "opened")
    writeFileSync(opened, "")
    for (const opener of ["xdg-open", "open"]) {
      writeFileSync(join(home, opener), `#!/bin/sh\necho "$1" >> ${opened}\n`, { mode: 0o700 })
    }
    const { authorizationUrl, tokenUrl } = auth.server
    const login = `login xai --client-id mine --authorization-url ${authorizationUrl} --token-url ${tokenUrl} --scope chat`
    yield* switchyard(`${login} --no-browser`)
    const { stdout, stderr } = yield* switchyard(login, { SWITCHYARD_CLIENT_SECRET: "hush", XAI_API_KEY: "k" })
    yield* until(() => readFileSync(opened, "utf8") !== "")
    expect(readFileSync(opened, "utf8")).toBe(`${/^http.*scope=chat.*/m.exec(stdout)[0]}\n`)
    expect(auth.grants[1].client_secret).toBe("hush")
    expect(stderr).toContain("used in place of the login")
    expect((yield* switchyard("logout xai")).stderr).toContain("not revoked")
  })
)

it.scopedLive.each([
  ["login anthropic", /^warning: Anthropic's terms forbid.*\nerror: Give --client-id/],
  ["login acme --client-id mine", /^error: Unknown provider "acme"/],
  ["login xai --client-id mine", /^error: xai has no known OAuth server/],
  ["login xai --client-id mine --token-url x", /^error: .*both --authorization-url and --token-url/]
])("%s says what to do", ([args, message]) =>
  Effect.gen(function* () {
    const { switchyard } = yield* setUp
    expect(yield* switchyard(args)).toEqual({ code: 1, stdout: "", stderr: expect.stringMatching(message) })
  })
)

it.scopedLive("a damaged login stops only those who have no key", () =>
  Effect.gen(function* () {
    const { auth, home, switchyard, chat } = yield* setUp
    yield* switchyard(`login openai --client-id mine --issuer ${auth.url}`)
    writeFileSync(join(home, "switchyard/logins/openai.json"), "{")
    expect((yield* Effect.flip(chat())).message).toMatch(/openai.json: The token file is damaged/)
    expect((yield* chat({ apiKey: "k" })).content).toBe("Hello")
  })
)
