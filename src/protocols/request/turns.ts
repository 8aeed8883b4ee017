/** Adds items to the last turn where it has the same role, and else as a new turn. */
export const appendTo = <Role, Item>(
  turns: Array<{ readonly role: Role; readonly items: Array<Item> }>,
  role: Role,
  items: Array<Item>
): void => {
  const last = turns.at(-1)
  if (last?.role === role) for (const item of items) last.items.push(item)
  else if (items.length > 0) turns.push({ role, items })
}
