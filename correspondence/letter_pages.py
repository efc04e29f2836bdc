"""The form page for an action that sends the carrier a letter."""

from common.pages.forms import form_page

letter_form_page = form_page
