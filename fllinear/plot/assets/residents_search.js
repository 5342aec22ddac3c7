// What a typed text finds: homes, streets and shelters, each as { kind, row }.
const SHORT_WORD = 4; // Such as St, Rd or Blvd.

// Without case and Latin accents, and with the digits of any script as 0 to 9. Unicode keeps digits in runs of ten.
function folded(text) {
  const value = (digit) => {
    let zero = digit.codePointAt(0);
    while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
    return (digit.codePointAt(0) - zero) % 10;
  };
  return text.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f]/g, "").replace(/(?![0-9])\p{Nd}/gu, value)
    .replace(/[\u2010-\u2015\u2212]|\u30fc(?=[0-9])/g, "-");
}

// The rows that hold every word, those with a whole cell that was typed first. 12 never finds 112.
function holding(texts, words) {
  if (!words.length) return [];
  const typed = words.join(" "), numbers = (typed.match(/[0-9]+/g) || []).map((digits) => new RegExp(`[^0-9]${digits}[^0-9]`));
  const rows = [...texts.keys()].filter((row) => words.every((word) => texts[row].includes(word)) && numbers.every((number) => number.test(texts[row])));
  const whole = (row) => texts[row].includes(`\t${typed}\t`);
  return [...rows.filter(whole).map((row) => ({ row, exact: true })), ...rows.filter((row) => !whole(row)).map((row) => ({ row }))];
}

// `shelterName` gives the words for a shelter's number, as a bare number may be a house's.
function matching(town, query, shelterName) {
  const { homes, shelters } = town, joined = (...cells) => folded(`\t${cells.join("\t")}\t`);
  const described = (places, row) => [cell(places, "name", row), cell(places, "address", row)];
  town.texts ??= { homes: homes.id.map((_, row) => joined(...described(homes, row))), streets: town.streetNames.map((name) => joined(name)), ids: homes.id.map(folded) };
  const typed = folded(query).trim(), words = typed.split(/[\s,、]+/).map((word) => word.replace(/\.$/, "")).filter(Boolean);
  const as = (kind, found) => found.map((each) => ({ ...each, kind }));

  // What starts with a digit may be a house number, so it is an id only after the word "id".
  const id = typed.match(/^id[\s:]+(.+)/)?.[1] ?? (/^[#\s]*[0-9]/.test(typed) ? null : typed);
  const byId = town.texts.ids.flatMap((each, row) => (each === id ? [{ row, exact: true, byId: true }] : []));
  const atHome = holding(town.texts.homes, words).filter(({ row }) => !byId.some((each) => each.row === row));
  const worded = words.some((word) => /\p{L}{2}|[^\0-\u024f]/u.test(word));
  const numbered = shelters.id.flatMap((_, row) => (folded(shelterName(row)).replace(/\s/g, "") === words.join("") ? [{ row, exact: true }] : []));
  const sheltering = numbered.length || !worded ? numbered : holding(shelters.id.map((_, row) => joined(...described(shelters, row))), words);

  // A house that the plan does not know still has its street, however its "Street" is shortened.
  const unnumbered = words.filter((word) => !/^#?[0-9][0-9/-]*[a-z]?$/.test(word));
  const loose = () => holding(town.texts.streets, unnumbered.filter((word, at) => at === 0 || word.length > SHORT_WORD)).map(({ row }) => ({ row, loose: true }));
  const tries = [() => holding(town.texts.streets, words), ...(atHome.length ? [] : [() => holding(town.texts.streets, unnumbered), loose])];
  const streets = worded ? tries.map((find) => find()).find((found) => found.length) : [];
  const found = [...as("home", byId), ...as("street", streets ?? []), ...as("home", atHome), ...as("shelter", sheltering)];
  return [...found.filter((each) => each.exact), ...found.filter((each) => !each.exact)];
}
