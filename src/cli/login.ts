import * as Args from "@effect/cli/Args"
import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import type { HttpClient } from "@effect/platform/HttpClient"
import * as Config from "effect/Config"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as OAuth from "../auth/OAuth.js"
import { openInBrowser } from "./browser.js"
import { providerNamed, withServices } from "./engine.js"
import { usageError, optionalText } from "./flags.js"
import { print, report } from "./terminal.js"

const PRESETS = new Map<string, OAuth.Server>([
  ["openai", OAuth.openai],
  ["anthropic", OAuth.anthropic],
  ["google", OAuth.google],
  ["vertex", { ...OAuth.google, scopes: ["https://www.googleapis.com/auth/cloud-platform"] }]
])

const provider = Args.text({ name: "provider" }).pipe(
  Args.withDescription(`${[...PRESETS.keys()].join(", ")}, or another provider behind your own OAuth server`)
)

const flags = {
  clientId: optionalText(
    "client-id",
    "The id of your own OAuth client. Required. A secret is read from SWITCHYARD_CLIENT_SECRET."
  ),
  issuer: optionalText("issuer", "Another OAuth server, whose addresses are read from its metadata."),
  authorizationUrl: optionalText("authorization-url", "Another OAuth server's consent page. Needs --token-url."),
  tokenUrl: optionalText("token-url", "That server's token endpoint."),
  revocationUrl: optionalText("revocation-url", "That server's revocation endpoint, for logout."),
  scope: optionalText("scope", "The scopes to ask for, separated by spaces."),
  redirectUri: optionalText("redirect-uri", "As registered. Default: http://127.0.0.1/callback on a free port."),
  noBrowser: Options.boolean("no-browser").pipe(Options.withDescription("Only print the address of the consent page."))
}

/** A server given by flags takes nothing from the preset, so that its tokens never go to the preset's addresses. */
const serverFor = (
  name: string,
  given: Command.Command.ParseConfig<typeof flags>
): Effect.Effect<OAuth.Server, Error, HttpClient> => {
  const { issuer, authorizationUrl, tokenUrl, revocationUrl } = given
  if (authorizationUrl !== undefined && tokenUrl !== undefined) {
    return Effect.succeed({ issuer, authorizationUrl, tokenUrl, revocationUrl })
  }
  if ((authorizationUrl ?? tokenUrl ?? revocationUrl) !== undefined) {
    return usageError("To give a server by its addresses, give both --authorization-url and --token-url.")
  }
  if (issuer !== undefined) return OAuth.discover({ issuer })
  return Effect.mapError(Option.fromNullable(PRESETS.get(name)), () =>
    usageError(`${name} has no known OAuth server. Give --issuer, or --authorization-url and --token-url.`)
  )
}

export const login = Command.make("login", { provider, ...flags }, (given) =>
  Effect.gen(function* () {
    const { name, key } = yield* providerNamed(given.provider)
    const notice = PRESETS.get(name)?.notice
    if (notice !== undefined) yield* report("warning", notice)
    if (!given.clientId) return yield* usageError("Give --client-id. Switchyard has no OAuth client of its own.")
    const server = yield* serverFor(name, given)
    // Not a flag, since other users of a machine can read a command's arguments.
    const clientSecret = yield* Effect.option(Config.redacted(Config.nonEmptyString("SWITCHYARD_CLIENT_SECRET")))
    yield* OAuth.login({
      name,
      server: { ...server, scopes: given.scope?.match(/\S+/g) ?? server.scopes, notice: undefined },
      clientId: given.clientId,
      clientSecret: Option.getOrUndefined(clientSecret),
      redirectUri: given.redirectUri,
      open: (url) =>
        Effect.zipRight(
          print(`Open this address to log in:\n${url}`),
          given.noBrowser ? Effect.void : openInBrowser(url)
        )
    })
    yield* print(`Logged in to ${name}.`)
    if (key === "set") yield* report("warning", `A key for ${name} is set, and is used in place of the login.`)
  }).pipe(withServices)
).pipe(Command.withDescription("Log in to a provider with your own OAuth client"))

export const logout = Command.make("logout", { provider }, (given) =>
  Effect.gen(function* () {
    const { name } = yield* providerNamed(given.provider)
    const { found, revoked } = yield* OAuth.logout({ name })
    yield* print(found ? `Logged out of ${name}.` : `There is no login for ${name}.`)
    if (found && !revoked) {
      yield* report("warning", "The tokens were removed here but not revoked. Revoke them in the account's settings.")
    }
  }).pipe(withServices)
).pipe(Command.withDescription("Remove a stored login, and revoke it where the server allows"))
