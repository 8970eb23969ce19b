import { options } from "./options.js";

/** Each contender's figure in each round. */
export type Samples<Name, Figure = number> = Map<Name, Figure[]>;

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** Measures one contender at a time, and starts each round with the next, so that drift falls on all alike. */
export async function interleave<Name, Figure = number>(
  entrants: Iterable<[Name, (round: number) => Figure | Promise<Figure>]>,
  rounds = options.rounds,
): Promise<Samples<Name, Figure>> {
  const turns = [...entrants].map(([name, measure]) => ({ name, measure, values: [] as Figure[] }));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < turns.length; turn++) {
      const { measure, values } = turns[(round + turn) % turns.length];
      values.push(await measure(round));
    }
  }
  return new Map(turns.map(({ name, values }) => [name, values]));
}

/** The median of per-round ratios: a slow spell of the machine cancels out within its round. */
export function medianRatio<Name>(samples: Samples<Name>, name: Name, baseline: Name): number | undefined {
  const [own, base] = [samples.get(name), samples.get(baseline)];
  return own && base && median(own.map((value, round) => value / base[round]));
}
