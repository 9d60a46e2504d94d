"""Plain task graphs: DOT, GXL, GraphML, NetworkX's JSON, STG and SAGA."""
