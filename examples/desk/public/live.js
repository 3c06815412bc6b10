// From this script's own address, so that it holds under a base path.
const urlOf = (path) => new URL(path, import.meta.url);

const changes = document.querySelector("#changes");
new EventSource(urlOf("api/events")).addEventListener("task", ({ data }) => {
  const { title, status, deleted } = JSON.parse(data);
  const item = document.createElement("li");
  item.textContent = `${title}: ${deleted ? "Deleted" : status}`;
  changes.prepend(item);
  changes.children[5]?.remove();
});

const form = document.querySelector("#echo");
const output = form.querySelector("output");
form.addEventListener("submit", (event) => {
  event.preventDefault();
  const socket = new WebSocket(urlOf("ws/echo"));
  socket.onopen = () => socket.send(form.elements.text.value);
  socket.onerror = () => output.textContent = "The server could not be reached.";
  socket.onmessage = ({ data }) => {
    output.textContent = `It answered: ${data}`;
    socket.close();
  };
});
