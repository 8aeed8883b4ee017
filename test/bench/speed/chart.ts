const SERIES = [
  ["floor", "Bare node:http", "#9aa4af"],
  ["effect", "With a bare Stream", "#5d6873"],
  ["switchyard", "Switchyard", "#2f6fd0"],
  ["sdk", "Official SDK", "#e0a030"]
]
const [LABELS, SDK_WIDTH, BAR, ROW] = [290, 360, 11, 60]

/** Each workload's CPU time as a share of the official SDK's. The AI SDK is off this scale. */
export const chart = (rows) => {
  const text = (x, y, words, anchor = "start") => `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`
  const legend = SERIES.map(
    ([, name, fill], index) =>
      `<rect x="${LABELS + index * 130}" y="38" width="12" height="12" fill="${fill}"/>${text(LABELS + index * 130 + 17, 49, name)}`
  )
  const bars = rows.flatMap(({ workload, results }, row) => [
    text(LABELS - 10, 86 + row * ROW, workload.name, "end"),
    ...SERIES.filter(([client]) => client in results).map(([client, , fill], index) => {
      const [share, y] = [results[client].micros / results.sdk.micros, 65 + row * ROW + index * (BAR + 1)]
      const label =
        client === "switchyard" ? text(LABELS + Math.round(share * SDK_WIDTH) + 5, y + 10, `${share.toFixed(2)} ×`) : ""
      return `<rect x="${LABELS}" y="${y}" width="${Math.round(share * SDK_WIDTH)}" height="${BAR}" fill="${fill}"/>${label}`
    })
  ])
  return `<svg xmlns="http://www.w3.org/2000/svg" width="820" height="${70 + rows.length * ROW}" font-family="sans-serif" font-size="12" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
<text x="${LABELS}" y="24" font-size="14" font-weight="bold">CPU time against the official SDK (shorter is better)</text>
${[...legend, ...bars].join("\n")}
</svg>
`
}
