import * as Either from "effect/Either"
import type { Agent } from "../Agent.js"
import { USER } from "../loop/mailboxes.js"

export const CALLER = "caller"

export interface Roster<E, R> {
  readonly starting: ReadonlyArray<Agent<E, R>>
  /** By name, in the order of the names. */
  readonly pool: ReadonlyMap<string, Agent<E, R>>
  readonly warnings: ReadonlyArray<string>
}

const faultOfNames = (agents: ReadonlyArray<{ readonly name: string }>): string | undefined => {
  const seen = new Set<string>()
  for (const { name } of agents) {
    const folded = name.toLowerCase()
    if (name.trim() === "") return "An agent has an empty name."
    if (name !== name.trim() || !/^[^[\]/\p{Cc}]{1,64}$/u.test(name)) {
      return `${JSON.stringify(name)} cannot name an agent: use up to 64 characters, without brackets, slashes or outer spaces.`
    }
    if (folded === USER || folded === CALLER)
      return `"${name}" cannot name an agent, since messages are addressed by that word.`
    if (seen.has(name)) return `Two agents are named "${name}".`
    seen.add(name)
  }
  return undefined
}

export const rosterOf = <E, R>(
  starting: ReadonlyArray<Agent<E, R>>,
  agents: ReadonlyArray<Agent<E, R>> = starting
): Either.Either<Roster<E, R>, string> => {
  const fault = faultOfNames(starting) ?? faultOfNames(agents)
  if (fault !== undefined) return Either.left(fault)
  const pool = new Map(agents.toSorted((a, b) => (a.name < b.name ? -1 : 1)).map((agent) => [agent.name, agent]))
  const twin = starting.find((agent) => (pool.get(agent.name) ?? agent) !== agent)
  if (twin) return Either.left(`Two agents are named "${twin.name}".`)
  const taking = starting.filter(({ name }) => pool.has(name))
  if (taking.length === 0)
    return Either.left(starting.length > 0 ? "No starting agent is among `agents`." : "A team needs a starting agent.")
  const warnings = starting
    .filter(({ name }) => !pool.has(name))
    .map(({ name }) => `The starting agent "${name}" is not among \`agents\`, and was left out.`)
  return Either.right({ starting: taking, pool, warnings })
}
