/** Each bucket ends this many times as high as it starts, so its middle is within 0.8% of all that is in it. */
const GROWTH = 1.016;
const STEP = Math.log(GROWTH);
/** Added to a bucket's number to keep it above zero, so that its sign can be that of its values. */
const OFFSET = 50_000;

/** The quantiles of any number of values, in memory that grows only with the logarithm of their range. */
export class Quantiles {
  count = 0;
  max = Number.NEGATIVE_INFINITY;
  private min = Number.POSITIVE_INFINITY;
  private readonly buckets = new Map<number, number>();

  get size(): number {
    return this.buckets.size;
  }

  add(value: number): void {
    const bucket = value === 0 ? 0 : Math.sign(value) * (Math.floor(Math.log(Math.abs(value)) / STEP) + OFFSET);
    this.buckets.set(bucket, (this.buckets.get(bucket) ?? 0) + 1);
    this.count++;
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
  }

  /** For each percentage, the least value that so many are not above. */
  at(...percentages: number[]): number[] {
    const sorted = [...this.buckets].sort(([a], [b]) => a - b);
    return percentages.map((percentage) => {
      let left = Math.ceil((percentage * this.count) / 100);
      if (left === this.count) return this.max;
      const [bucket] = sorted.find(([, count]) => {
        left -= count;
        return left <= 0;
      }) as number[];
      const middle = Math.sign(bucket) * GROWTH ** (Math.abs(bucket) - OFFSET + 0.5);
      return Math.min(Math.max(Number(middle.toPrecision(4)), this.min), this.max);
    });
  }
}
