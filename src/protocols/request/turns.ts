/** Neighbouring messages of one role, as one turn. `place` is that of the last of them. */
export interface MergedTurn<Role, Item> {
  readonly role: Role
  readonly items: Array<Item>
  place: number
}

/** Adds the items of the message at `place` to the last turn where it has the same role, and else as a new turn. */
export const appendTo = <Role, Item>(
  turns: Array<MergedTurn<Role, Item>>,
  role: Role,
  place: number,
  items: Array<Item>
): void => {
  const last = turns.at(-1)
  if (last?.role === role) {
    for (const item of items) last.items.push(item)
    last.place = place
  } else if (items.length > 0) turns.push({ role, items, place })
}
