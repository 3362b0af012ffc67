export function byId<Found extends HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

/** Text goes in as `textContent`, never as markup: most of it came from the network. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function setText(element: HTMLElement, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** An element that stays in its place is not moved, so that it keeps the focus. */
export function arrange(list: HTMLElement, elements: readonly HTMLElement[]): void {
  const stays = new Set<Element>(elements);
  for (const child of [...list.children]) if (!stays.has(child)) child.remove();
  let next = list.firstElementChild;
  for (const element of elements) {
    if (element === next) next = next.nextElementSibling;
    else list.insertBefore(element, next);
  }
}

export function showState(state: string): void {
  setText(byId('state'), state);
  byId('state').classList.toggle('live', state === 'live');
}
