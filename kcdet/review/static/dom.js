// Building the page's elements. Text is only ever set as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function say(text, { bad = false } = {}) {
  Object.assign(byId("message"), { textContent: text, className: bad ? "bad" : "" });
}

export const complain = (error) => say(error.message, { bad: true });

export function clock(seconds) {
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

let lastTurn = Promise.resolve();
let waiting = 0;

// Run an action after those before it, so that quick key presses act in the order they were made.
export function inTurn(action) {
  waiting++;
  document.body.ariaBusy = "true";
  lastTurn = lastTurn.then(action).catch(complain).finally(() => {
    document.body.ariaBusy = String(--waiting > 0);
  });
}

export const isBusy = () => waiting > 0;
