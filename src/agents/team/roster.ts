import * as Either from "effect/Either"
import type { Agent } from "../Agent.js"
import { USER } from "../loop/mailboxes.js"

export const CALLER = "caller"

export interface Roster<E, R> {
  readonly starting: ReadonlyArray<Agent<E, R>>
  /** All agents that can be called, keyed and sorted by name. */
  readonly pool: ReadonlyMap<string, Agent<E, R>>
  readonly warnings: ReadonlyArray<string>
}

const checkNames = (agents: ReadonlyArray<{ readonly name: string }>): string | undefined => {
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
  const problem = checkNames(starting) ?? checkNames(agents)
  if (problem !== undefined) return Either.left(problem)
  const pool = new Map(agents.toSorted((a, b) => (a.name < b.name ? -1 : 1)).map((agent) => [agent.name, agent]))
  const duplicate = starting.find((agent) => (pool.get(agent.name) ?? agent) !== agent)
  if (duplicate) return Either.left(`Two agents are named "${duplicate.name}".`)
  const included = starting.filter(({ name }) => pool.has(name))
  if (included.length === 0)
    return Either.left(starting.length > 0 ? "No starting agent is among `agents`." : "A team needs a starting agent.")
  const warnings = starting
    .filter(({ name }) => !pool.has(name))
    .map(({ name }) => `The starting agent "${name}" is not among \`agents\`, and was left out.`)
  return Either.right({ starting: included, pool, warnings })
}
