// Show the stored frame that matches the controls of the enclosing explorer.
(async (root) => {
  const controls = [...root.querySelectorAll(".ruin-control")];
  const packed = root.querySelector("script[type]").textContent;
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const { frames, texts } = await new Response(unpacked).json();

  // Frames differ little, and on a long page it is slow to style a whole new picture.
  const kind = (node) => `${node.nodeName} ${node.getAttributeNames?.()}`;
  const morph = (old, fresh) => {
    const olds = [...old.childNodes];
    const news = [...fresh.childNodes];
    olds.slice(news.length).forEach((node) => node.remove());
    news.forEach((node, i) => {
      const was = olds[i];
      if (!was) old.append(node);
      else if (kind(was) !== kind(node)) was.replaceWith(node);
      else if (was.isEqualNode(node)) return;
      else if (!node.attributes) was.data = node.data;
      else {
        for (const { name, value } of node.attributes) {
          if (was.getAttribute(name) !== value) was.setAttribute(name, value);
        }
        morph(was, node);
      }
    });
  };
  const put = (element, html) => {
    const template = document.createElement("template");
    template.innerHTML = html;
    morph(element, template.content);
  };

  const show = () => {
    let frame = 0;
    controls.forEach((control, i) => {
      const slider = control.querySelector("input");
      const readout = control.querySelector("output");
      const index = Number(slider ? slider.value : control.dataset.index);
      frame = frame * texts[i].length + index;
      if (readout) put(readout, texts[i][index]);
      if (slider) slider.setAttribute("aria-valuetext", readout.textContent);
      for (const button of control.querySelectorAll("[aria-pressed]")) {
        button.setAttribute("aria-pressed", Number(button.value) === index);
      }
    });
    const [picture, note] = frames[frame];
    put(root.querySelector(".ruin-picture"), picture);
    put(root.querySelector("[aria-live]"), note);
  };

  controls.forEach((control, i) => {
    control.addEventListener("input", show);
    for (const button of control.querySelectorAll("button")) {
      button.addEventListener("click", () => {
        // A word's button holds its index. "Draw again" holds none, and takes the next sample.
        const next = (Number(control.dataset.index) + 1) % texts[i].length;
        control.dataset.index = button.value || next;
        show();
      });
    }
  });
  show();
  root.dataset.ready = "true";
})(document.currentScript.parentElement);
