"""What `import wakeful` offers beyond the parts themselves. See docs/library.md."""
