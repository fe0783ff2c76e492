"use client";
import { useEffect } from "react";
import { init } from "tracing-config";
import { total } from "../lib/cart.js";

export function Buy({ cents }) {
  useEffect(() => {
    init({ config: { level: "info" } });
    total("client component");
  }, []);
  return <p>{cents}</p>;
}
