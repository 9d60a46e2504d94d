"""Plain task graphs: DOT, GXL, STG and SAGA."""
