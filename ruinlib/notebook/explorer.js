// Show the stored frame that matches the sliders of the enclosing explorer.
(() => {
  const root = document.currentScript.parentElement;
  const { frames, texts } = JSON.parse(root.querySelector("script[type]").textContent);
  const inputs = [...root.querySelectorAll("input")];
  const show = () => {
    let index = 0;
    inputs.forEach((input, i) => {
      const text = texts[i][input.value];
      index = index * texts[i].length + Number(input.value);
      input.nextElementSibling.textContent = text;
      input.setAttribute("aria-valuetext", text);
    });
    root.querySelector("[aria-live]").innerHTML = frames[index];
  };
  root.addEventListener("input", show);
  show();
})();
