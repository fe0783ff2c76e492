module.exports = {
  apps: [{ name: "shop", script: "shop/server.mjs", exec_mode: "cluster", instances: 2 }],
};
