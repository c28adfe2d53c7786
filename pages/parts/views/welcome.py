"""What a visitor sees first: the name, the purpose and three ways in."""

import streamlit as st

PURPOSE = "See how much a register improves a survey's estimates."


def show_welcome() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="welcome"):
        st.markdown(f"**:primary[mixest]** {PURPOSE}")
        st.page_link("pages/learn.py", label=":primary[Take the course]")
        st.page_link("pages/compare.py", label=":primary[Try a what-if]")
        own = {"survey_form": "sample"}
        st.page_link("pages/estimate.py", label=":primary[Estimate my survey]", query_params=own)
