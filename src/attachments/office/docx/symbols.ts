/**
 * Symbol fonts draw other glyphs in the places of Latin-1 characters. These are the ones that have a meaning in prose.
 */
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

/** The character at a place in a font, which Word usually moves up to the private use area at F000. */
export const symbol = (font = "", hex = ""): string => {
  const code = parseInt(hex, 16) || 0xfffd
  const { glyphs = "", places = "" } = FONTS.get(font) ?? {}
  const place = String.fromCharCode(code & 0xff)
  return (
    glyphs[places.indexOf(place)] ?? (font === "Symbol" && /[ -?°±]/.test(place) ? place : String.fromCharCode(code))
  )
}
