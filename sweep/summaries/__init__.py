"""From replicas to summaries: moments, the law of sizes and regimes."""
