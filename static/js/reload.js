// Keeps a page that shows a running job up to date.
setTimeout(() => location.reload(), 2000);
