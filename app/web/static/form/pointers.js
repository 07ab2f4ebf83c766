// Reads and writes a scenario by JSON pointer, which is how the API names a bad field.

const steps = (pointer) => pointer.split("/").slice(1);

export const valueAt = (document, pointer) =>
  steps(pointer).reduce((value, step) => value?.[step], document);

export function setAt(document, pointer, value) {
  const [step, ...rest] = steps(pointer);
  if (rest.length === 0) document[step] = value;
  else setAt((document[step] ??= /^\d+$/.test(rest[0]) ? [] : {}), `/${rest.join("/")}`, value);
}

export const isWithin = (pointer, outer) => `${pointer}/`.startsWith(`${outer}/`);
