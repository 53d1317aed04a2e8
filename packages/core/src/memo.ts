/** A function of an object that never changes, which is computed once for each. */
export function memoized<Key extends object, Value>(compute: (key: Key) => Value) {
  const known = new WeakMap<Key, Value>();
  return (key: Key): Value => {
    let value = known.get(key);
    if (value === undefined) known.set(key, (value = compute(key)));
    return value;
  };
}

/** A function that keeps its last answer, for calls that come again and again with the same arguments. */
export function keepingLast<Inputs extends readonly unknown[], Value>(
  compute: (...inputs: Inputs) => Value,
) {
  let last: { inputs: Inputs; value: Value } | undefined;
  return (...inputs: Inputs): Value => {
    if (
      last?.inputs.length !== inputs.length ||
      last.inputs.some((input, k) => input !== inputs[k])
    )
      last = { inputs, value: compute(...inputs) };
    return last.value;
  };
}
