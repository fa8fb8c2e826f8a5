"""The File, View and Help menus, and what their entries do."""
