// Range inputs that switch a figure between frames drawn when the book was built.
document.addEventListener("DOMContentLoaded", () => {
  for (const figure of document.querySelectorAll(".slider-figure")) {
    const frames = JSON.parse(figure.querySelector("script").textContent);
    const inputs = [...figure.querySelectorAll("input")];
    const show = () => {
      let frame = 0;
      for (const input of inputs) {
        const stops = JSON.parse(input.dataset.stops);
        frame = frame * stops.length + Number(input.value);
        input.nextElementSibling.textContent = stops[input.value];
        input.setAttribute("aria-valuetext", stops[input.value]);
      }
      figure.querySelector("img").src = `data:image/webp;base64,${frames[frame]}`;
    };
    figure.addEventListener("input", show);
    // The theme turns the page on an arrow key, which here must move the slider.
    figure.addEventListener("keydown", (event) => event.stopPropagation());
    show();
  }
});
