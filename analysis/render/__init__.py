"""Chapters to HTML and PDF, by Quarto or by the built-in renderer. Nothing here knows any statistics."""

from analysis.render.documents import Engine, choose_engine, render_documents
from analysis.render.failure import RenderError
from analysis.render.project import PLAN, Book, Cover, Plan, output_name

__all__ = ["PLAN", "Book", "Cover", "Engine", "Plan", "RenderError", "choose_engine", "output_name", "render_documents"]
