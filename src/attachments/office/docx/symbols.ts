/** The characters of the symbol fonts that carry meaning in prose, under the Latin-1 characters whose place they take. */
const FONTS = new Map([
  [
    "Symbol",
    {
      places: "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz£¥¬®³´·¸¹»ÒÓÔÖ",
      glyphs: "ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖαβχδεφγηιϕκλμνοπθρστυϖωξψζ≤∞←→≥×•÷≠≈®©™√"
    }
  ],
  ["Wingdings", { places: "JLo§¨ßàèûüýþ", glyphs: "☺☹☐▪☐←→→✗✓☒☑" }]
])

/** What Insert Symbol put in: a place in a font, in hexadecimal, usually moved up to the private use area at F000. */
export const symbol = (font = "", hex = ""): string => {
  const code = parseInt(hex, 16) || 0xfffd
  const { glyphs = "", places = "" } = FONTS.get(font) ?? {}
  const place = String.fromCharCode(code & 0xff)
  return (
    glyphs[places.indexOf(place)] ?? (font === "Symbol" && /[ -?°±]/.test(place) ? place : String.fromCharCode(code))
  )
}
