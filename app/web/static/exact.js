// JSON whose whole numbers may be longer than a double holds, as the value of a 64-bit vector in a model is.

/** Such a number in a `model` stays as its digits. A browser that hides the source of a value marks it as rounded. */
export function parseExactly(text) {
  if (!text.includes('"model"') || !/\d{16}/.test(text)) return JSON.parse(text);
  const digits = new WeakMap();
  return JSON.parse(text, function (key, value, context) {
    if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
      digits.set(this, [...(digits.get(this) ?? []), [key, context?.source ?? `about ${value}`]]);
    }
    return key === "model" && digits.has(value) ? { ...value, ...Object.fromEntries(digits.get(value)) } : value;
  });
}
