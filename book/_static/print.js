// Paper is white and cannot be clicked: print in the light theme, with the drop-downs open.
addEventListener("beforeprint", () => {
  const root = document.documentElement;
  const theme = root.dataset.theme;
  const shut = document.querySelectorAll("details:is(.ruin-solution, .ruin-dropdown):not([open])");
  root.dataset.theme = "light";
  shut.forEach((fold) => (fold.open = true));
  const restore = () => {
    root.dataset.theme = theme;
    shut.forEach((fold) => (fold.open = false));
  };
  addEventListener("afterprint", restore, { once: true });
});
