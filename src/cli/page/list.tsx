import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** page.css has it too. */
const ROW_HEIGHT = 26;
const SPARE_ROWS = 10;

interface Props<T> {
  id: string;
  label: string;
  items: readonly T[];
  keyOf(item: T): string;
  /** The key of an item, which need not be among them. */
  selected: string;
  /** When this changes, the selection is brought into view. */
  arrangement: unknown;
  onSelect(item: T, isByKey: boolean): void;
  onKey?(key: string, item: T): void;
  children(item: T): ComponentChildren;
}

/** A list of any length, of which only the rows in view exist. */
export function List<T>({
  id,
  label,
  items,
  keyOf,
  selected,
  arrangement,
  onSelect,
  onKey,
  children,
}: Props<T>): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  const indexOfSelected = (): number => (selected ? items.findIndex((it) => keyOf(it) === selected) : -1);

  useLayoutEffect(() => {
    const list = box.current as HTMLElement;
    const y = indexOfSelected() * ROW_HEIGHT;
    if (y >= 0) list.scrollTop = Math.max(Math.min(list.scrollTop, y), y + ROW_HEIGHT - list.clientHeight);
    setTop(list.scrollTop);
  }, [selected, arrangement]);

  function onKeyDown(event: KeyboardEvent): void {
    if (event.altKey || event.ctrlKey || event.metaKey || items.length === 0) return;
    const at = indexOfSelected();
    const page = Math.max(Math.floor((box.current as HTMLElement).clientHeight / ROW_HEIGHT) - 1, 1);
    const steps: Record<string, number> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      Home: -Infinity,
      End: Infinity,
    };
    if (!(event.key in steps)) {
      if (at >= 0) onKey?.(event.key, items[at]);
      return;
    }
    event.preventDefault();
    const from = at < 0 ? Math.ceil(top / ROW_HEIGHT) - 1 : at;
    onSelect(items[Math.min(Math.max(from + steps[event.key], 0), items.length - 1)], true);
  }

  const inView = Math.ceil(innerHeight / ROW_HEIGHT);
  const first = Math.max(Math.min(Math.floor(top / ROW_HEIGHT), items.length - inView) - SPARE_ROWS, 0);
  return (
    <div
      id={id}
      class="list"
      ref={box}
      role="listbox"
      tabIndex={0}
      aria-label={label}
      aria-activedescendant={selected ? `${id}-selected` : undefined}
      onScroll={(event) => setTop(event.currentTarget.scrollTop)}
      onKeyDown={onKeyDown}
    >
      <div style={{ height: `${items.length * ROW_HEIGHT}px`, paddingTop: `${first * ROW_HEIGHT}px` }}>
        {items.slice(first, first + inView + 2 * SPARE_ROWS).map((item) => (
          // biome-ignore lint/a11y/useFocusableInteractive lint/a11y/useKeyWithClickEvents: the list has the focus and takes the keys
          <div
            key={keyOf(item)}
            id={keyOf(item) === selected ? `${id}-selected` : undefined}
            class="row"
            role="option"
            aria-selected={keyOf(item) === selected}
            onClick={() => onSelect(item, false)}
          >
            {children(item)}
          </div>
        ))}
      </div>
    </div>
  );
}
