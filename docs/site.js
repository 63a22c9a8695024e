// Source files are served with .txt added, so that browsers show them. Each gets a link that saves it under its own name.
for (const link of document.querySelectorAll('a[href*="source/"][href$=".txt"]')) {
  const name = link.pathname.split("/").pop().slice(0, -".txt".length), save = document.createElement("a");
  Object.assign(save, { href: link.href, download: name, title: `Save as ${name}`, textContent: "(save)" });
  link.title = `Shown as ${name}.txt`;
  link.after(" ", save);
}

// The search would take the dashes of --fit for "not", and the "st." of st.upsample for a word of its own.
function searched(query) {
  const flag = /^\s*--([\w-]+)/.exec(query);
  return flag ? `+${flag[1].split("-").filter(Boolean).join(" +")} +tags:flags` : query.replace(/\b(st|subtexel)\./g, "");
}
const post = Worker.prototype.postMessage;
Worker.prototype.postMessage = function (message, ...rest) {
  post.call(this, typeof message?.data === "string" ? { ...message, data: searched(message.data) } : message, ...rest);
};
